market {
  history = "../data/synthetic-prices.csv"
  rate    = "3%"
}

portfolio "book" {
  file = "trades.csv"
}

scenarios "historical" "past" {
  count = 500
}

valuation "book" {
  portfolio = portfolio.book
}

measure "var" "tail" {
  valuation        = valuation.book
  scenarios        = scenarios.past
  confidence       = 0.99
  contributions_by = "trade"
}

check "limit" {
  condition = measure.tail.tables.risk[0].var < 20000
  message   = "One-day VaR is over its limit."
}
