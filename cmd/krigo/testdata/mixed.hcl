# A little of everything that plugins do: Monte Carlo, an adaptive proxy, refinement and paths.
variable "seed" { default = 1 }
variable "shocks" { default = 5000 }

market {
  rate        = 0.03
  correlation = 0.4
  dynamic "equity" {
    for_each = toset(["A", "B", "C"])
    labels   = [equity.value]
    content {
      spot = 100
      vol  = 0.25
    }
  }
}

portfolio "book" {
  table = concat(
    [for i in range(40) : { id = "b${i}", type = "basket", underlying = "A|B", option = "call", strike = 80 + i, maturity = 1 }],
    [for i in range(40) : { id = "a${i}", type = "american", underlying = "C", option = "put", strike = 80 + i, maturity = 1 }],
  )
}

portfolio "calls" {
  table = [{ id = "c", type = "european", underlying = "C", option = "call", strike = 100, maturity = 1 }]
}

surrogate "gp" "gp" {}

valuation "fast" {
  for_each  = { book = portfolio.book, calls = portfolio.calls }
  portfolio = each.value
  proxy { surrogate = surrogate.gp }
}

scenarios "simulated" "shocks" {
  count        = var.shocks
  horizon_days = 10
  seed         = var.seed
}

scenarios "simulated" "paths" {
  count = 2000
  until = 0.9
  steps = 6
}

measure "var" "tail" {
  valuation = valuation.fast["book"]
  scenarios = scenarios.shocks
}

valuation "full" {
  portfolio = portfolio.book
  pricers   = [pricer.quick]
}

pricer "montecarlo" "quick" { paths = 256 }

measure "var" "in_full" {
  valuation = valuation.full
  scenarios = scenarios.shocks
}

measure "exposure" "profile" {
  valuation = valuation.fast["calls"]
  scenarios = scenarios.paths
}
