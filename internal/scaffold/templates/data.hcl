# Run it with: krigo run --plugin-dir .

plugin "NAME" {
  version = "~> 0.1"
}

data "NAME" "desk" {
  file = "positions.json"
}

market {
  rate     = 0.03
  equities = [for trade in data.desk.tables.trades : { name = trade.underlying, spot = trade.mark, vol = 0.25 }]
}

portfolio "book" {
  table = data.desk.tables.trades
}

valuation "full" {
  portfolio = portfolio.book
}

measure "value" "today" {
  valuation = valuation.full
}

check "reconciles" {
  condition = abs(measure.today.values.total - data.desk.values.market_value) < 0.01
}
