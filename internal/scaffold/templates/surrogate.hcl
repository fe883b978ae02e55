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
    type       = "european"
    underlying = "ACME"
    option     = "call"
    strike     = 105
    maturity   = 1
    quantity   = 1000
  }
}

scenarios "simulated" "ten_days" {
  count        = 10000
  horizon_days = 10
}

surrogate "NAME" "chosen" {}

valuation "fast" {
  portfolio = portfolio.book

  proxy {
    surrogate = surrogate.chosen
  }
}

measure "var" "tail" {
  valuation = valuation.fast
  scenarios = scenarios.ten_days
}
