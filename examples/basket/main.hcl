# Options on several equities, priced by Monte Carlo, while spots and volatilities both move.
# The proxy with too few points is there to show the warning and the error that it earns.

variable "prices" {
  description = "A date column, and closes for each equity. The default is synthetic data."
  default     = "../data/synthetic-prices.csv"
}

variable "points" {
  type    = set(number)
  default = [20, 200]
}

locals {
  prices = last_prices(var.prices)
  names  = slice(keys(local.prices), 0, min(4, length(local.prices)))
  spots  = [for name in local.names : local.prices[name]]
}

market {
  history = var.prices
  rate    = 0.03
}

portfolio "book" {
  trade "index call" {
    type       = "basket"
    underlying = local.names
    weights    = [for spot in local.spots : 100 / spot / length(local.spots)]
    option     = "call"
    strike     = 100
    maturity   = 1
    quantity   = 10000
  }

  trade "worst-of put" {
    type       = "worst_of"
    underlying = local.names
    option     = "put"
    strike     = min(local.spots...)
    maturity   = 2
    quantity   = -ceil(500000 / min(local.spots...))
  }
}

pricer "montecarlo" "sobol" {
  paths = 8192
}

scenarios "simulated" "ten_days" {
  count        = 100000
  horizon_days = 10
  vol_of_vol   = 0.8
}

surrogate "gp" "gp" {}

valuation "proxy" {
  for_each  = var.points
  portfolio = portfolio.book
  pricers   = [pricer.sobol]

  proxy {
    surrogate = surrogate.gp
    points    = each.value
  }
}

measure "var" "tail" {
  for_each   = valuation.proxy
  valuation  = each.value
  scenarios  = scenarios.ten_days
  confidence = 0.99
}
