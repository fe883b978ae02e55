# FRTB's expected shortfall of a book of options, scaled to its worst year: in full, and by one proxy.

variable "prices" {
  description = "A date column, and closes for each equity. The default is synthetic data."
  default     = "../data/synthetic-prices.csv"
}

locals {
  spots = last_prices(var.prices)
}

market {
  history = var.prices
  rate    = 0.03
}

portfolio "book" {
  table = [for name, spot in local.spots : {
    id         = name
    type       = "american"
    underlying = name
    option     = "put"
    strike     = spot
    maturity   = 0.5
    quantity   = -ceil(100000 / spot)
  }]
}

scenarios "historical" "current" {
  count        = 250
  horizon_days = 10
}

scenarios "historical" "all" {
  count        = 1000
  horizon_days = 10
}

surrogate "gp" "gp" {}

valuation "full" {
  portfolio = portfolio.book
}

valuation "fast" {
  portfolio = portfolio.book

  proxy {
    surrogate = surrogate.gp
  }
}

measure "frtb_es" "ima" {
  for_each           = { full = valuation.full, fast = valuation.fast }
  valuation          = each.value
  scenarios          = scenarios.current
  stress_scenarios   = scenarios.all
  liquidity_horizons = { for i, name in keys(local.spots) : name => element([10, 20, 40, 60, 120], i) }
}

check "proxy_agrees" {
  condition = (abs(measure.ima["fast"].values.scaled_es - measure.ima["full"].values.scaled_es)
  <= measure.ima["fast"].values.scaled_es_surrogate_error + 1e-6)
}
