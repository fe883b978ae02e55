# Four two-year calls on five stocks, each from 10 to 200 points. The market is invented.

variable "scenarios" {
  default = 100000
}

variable "paths" {
  default = 100000
}

variable "points" {
  default = [10, 20, 50, 100, 150, 200]
}

locals {
  vols     = { A = 0.2, B = 0.25, C = 0.3, D = 0.35, E = 0.4 }
  products = ["geometric", "basket", "best_of", "worst_of"]
  proxies = {
    for p in setproduct(local.products, ["gp", "mgpr"], var.points) :
    join(" ", p) => { product = p[0], surrogate = p[1], points = p[2] }
  }
}

market {
  rate        = 0.01
  correlation = 0.4

  dynamic "equity" {
    for_each = local.vols
    labels   = [equity.key]

    content {
      spot = 100
      vol  = equity.value
    }
  }
}

portfolio "call" {
  for_each = local.products

  trade "call" {
    type       = each.key
    underlying = keys(local.vols)
    option     = "call"
    strike     = 100
    maturity   = 2
  }
}

scenarios "simulated" "day" {
  count        = var.scenarios
  horizon_days = 1
}

pricer "montecarlo" "exact" {
  paths = var.paths
}

pricer "montecarlo" "rough" {
  paths = 100
}

surrogate "gp" "gp" {}

surrogate "mgpr" "mgpr" {}

# The geometric call's reference is its closed form, which is its default.
valuation "full" {
  for_each  = local.products
  portfolio = portfolio.call[each.key]
  pricers   = [for p in [pricer.exact] : p if each.key != "geometric"]
}

valuation "proxy" {
  for_each  = local.proxies
  portfolio = portfolio.call[each.value.product]
  pricers   = [pricer.exact]

  proxy {
    surrogate = { gp = surrogate.gp, mgpr = surrogate.mgpr }[each.value.surrogate]
    points    = each.value.points

    dynamic "low_fidelity" {
      for_each = each.value.surrogate == "mgpr" ? [200] : []

      content {
        pricers = [pricer.rough]
        points  = low_fidelity.value
      }
    }
  }
}

measure "compare" "race" {
  for_each   = local.products
  reference  = valuation.full[each.key]
  candidates = [for name, p in local.proxies : valuation.proxy[name] if p.product == each.key]
  scenarios  = scenarios.day
}
