# Run it with: krigo run --plugin-dir .

plugin "NAME" {
  version = "~> 0.1"
}

market {
  rate = 0.03

  equity "ACME" {
    spot = 100
    vol  = 0.25
  }
}

portfolio "book" {
  trade "first" {
    type       = "stock"
    underlying = "ACME"
    quantity   = 1000
  }
}

scenarios "NAME" "ten_days" {
  count        = 10000
  horizon_days = 10
}

valuation "full" {
  portfolio = portfolio.book
}

measure "var" "tail" {
  valuation  = valuation.full
  scenarios  = scenarios.ten_days
  confidence = 0.99
}
