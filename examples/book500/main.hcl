# The one-day VaR of 500 options on 20 equities, each priced by Monte Carlo, on 100,000 scenarios.
# Run it twice: the second run finds its prices and its fit in the cache.

variable "points" { default = 500 }

market {
  as_of       = "2026-01-15"
  rate        = 0.01
  equities    = "../data/book500/equities.csv"
  correlation = "../data/book500/correlation.csv"
}

portfolio "book" {
  file = "../data/book500/trades.csv"
}

pricer "montecarlo" "sobol" {
  paths = 2048
}

scenarios "simulated" "one_day" {
  count        = 100000
  horizon_days = 1
}

surrogate "gp" "gp" {}

valuation "fast" {
  portfolio = portfolio.book
  pricers   = [pricer.sobol]

  proxy {
    surrogate = surrogate.gp
    points    = var.points
  }
}

measure "var" "tail" {
  valuation  = valuation.fast
  scenarios  = scenarios.one_day
  confidence = [0.975, 0.99]
}
