# 500 options on 20 stocks over 1, 10 and 21 days, from 40, 100 and 500 points. The book is synthetic.

variable "scenarios" {
  default = 10000
}

variable "paths" {
  default = 8192
}

variable "points" {
  default = [40, 100, 500]
}

variable "horizons" {
  default = [1, 10, 21]
}

market {
  as_of       = "2026-01-15"
  rate        = 0.01
  equities    = "../data/book500/equities.csv"
  correlation = "../data/book500/correlation.csv"
}

portfolio "book" {
  file = "../data/book500/trades.csv"
}

scenarios "simulated" "days" {
  for_each     = var.horizons
  count        = var.scenarios
  horizon_days = each.value
}

pricer "montecarlo" "exact" {
  paths = var.paths
}

pricer "montecarlo" "rough" {
  paths = 500
}

surrogate "gp" "gp" {}

surrogate "mgpr" "mgpr" {}

surrogate "neural" "neural" {}

surrogate "taylor" "delta" {
  order = 1
  bump  = 0.001
}

valuation "full" {
  portfolio = portfolio.book
  pricers   = [pricer.exact]
}

valuation "delta" {
  portfolio = portfolio.book
  pricers   = [pricer.exact]

  proxy {
    surrogate = surrogate.delta
  }
}

valuation "proxy" {
  for_each  = { for p in setproduct(["gp", "mgpr", "neural"], var.points) : join(" ", p) => { surrogate = p[0], points = p[1] } }
  portfolio = portfolio.book
  pricers   = [pricer.exact]

  proxy {
    surrogate = { gp = surrogate.gp, mgpr = surrogate.mgpr, neural = surrogate.neural }[each.value.surrogate]
    points    = each.value.points

    dynamic "low_fidelity" {
      for_each = each.value.surrogate == "mgpr" ? [500] : []

      content {
        pricers = [pricer.rough]
        points  = low_fidelity.value
      }
    }
  }
}

measure "compare" "race" {
  for_each   = scenarios.days
  reference  = valuation.full
  candidates = concat([valuation.delta], values(valuation.proxy))
  scenarios  = each.value
}
