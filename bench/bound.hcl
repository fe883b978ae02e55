# VaR and ES by proxy and in full, on fresh scenarios for each seed. bound.go counts the outcomes.

variable "seeds" {
  type = number
}

locals {
  trials = [
    { book = "book500", surrogate = "gp", refine = 400 },
    { book = "book500", surrogate = "gp", refine = 100 },
    { book = "book500", surrogate = "gp", refine = 0 },
    { book = "book500", surrogate = "delta", refine = 400 },
    { book = "book100", surrogate = "gp", refine = 100 },
    { book = "book100", surrogate = "gp", refine = 0 },
  ]
}

market {
  as_of       = "2026-01-15"
  rate        = 0.01
  equities    = "../examples/data/book500/equities.csv"
  correlation = "../examples/data/book500/correlation.csv"
}

portfolio "book" {
  for_each = ["book100", "book500"]
  file     = "../examples/data/${each.key}/trades.csv"
}

pricer "montecarlo" "paths" { paths = 128 }
pricer "binomial" "tree" { steps = 30 }
surrogate "gp" "gp" {}
surrogate "taylor" "delta" { order = 1 }

scenarios "simulated" "month" {
  for_each     = range(var.seeds)
  count        = 10000
  horizon_days = 21
  seed         = each.value
}

valuation "by" {
  for_each = {
    "book500 gp"    = { book = "book500", surrogate = surrogate.gp, points = 100 }
    "book500 delta" = { book = "book500", surrogate = surrogate.delta, points = null }
    "book100 gp"    = { book = "book100", surrogate = surrogate.gp, points = 10 }
  }
  portfolio = portfolio.book[each.value.book]
  pricers   = [pricer.paths, pricer.tree]

  proxy {
    surrogate = each.value.surrogate
    points    = each.value.points
  }
}

valuation "full" {
  for_each  = portfolio.book
  portfolio = each.value
  pricers   = [pricer.paths, pricer.tree]
}

measure "var" "full" {
  for_each  = { for p in setproduct(keys(portfolio.book), range(var.seeds)) : join(" ", p) => p }
  valuation = valuation.full[each.value[0]]
  scenarios = scenarios.month[each.value[1]]
}

measure "var" "proxy" {
  for_each = {
    for p in setproduct(local.trials, range(var.seeds)) :
    "${p[0].book} ${p[0].surrogate} ${p[0].refine} ${p[1]}" => merge(p[0], { seed = p[1] })
  }
  valuation = valuation.by["${each.value.book} ${each.value.surrogate}"]
  scenarios = scenarios.month[each.value.seed]
  refine    = each.value.refine
}
