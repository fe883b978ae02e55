# 100 single-name options on 4 stocks, from 5, 10 and 20 points a stock. The book is synthetic.

variable "scenarios" {
  default = 100000
}

market {
  as_of       = "2026-01-15"
  rate        = 0.02
  equities    = "../data/book100/equities.csv"
  correlation = 0.3
}

portfolio "book" {
  file = "../data/book100/trades.csv"
}

scenarios "simulated" "day" {
  count        = var.scenarios
  horizon_days = 1
}

pricer "binomial" "tree" {
  steps = 100
}

surrogate "gp" "gp" {}

valuation "full" {
  portfolio = portfolio.book
  pricers   = [pricer.tree]
}

valuation "gp" {
  for_each  = [5, 10, 20]
  portfolio = portfolio.book
  pricers   = [pricer.tree]

  proxy {
    surrogate = surrogate.gp
    points    = each.value
  }
}

measure "var" "tail" {
  for_each   = merge(valuation.gp, { full = valuation.full })
  valuation  = each.value
  scenarios  = scenarios.day
  confidence = [0.9, 0.95, 0.975, 0.99]
  refine     = 0
}
