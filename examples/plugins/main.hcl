# Four plugins that Krigo knows nothing of, in one run. See README.md in the folder above.

plugin "chooser" { version = "~> 1.0" }
plugin "quantlib" { version = "~> 1.0" }
plugin "sklearn" { version = "~> 1.0" }
plugin "spectral" { version = "~> 1.0" }

market {
  rate        = 0.05
  correlation = 0.3

  equity "ACME" {
    spot = 100
    vol  = 0.2
  }

  equity "BOLT" {
    spot = 50
    vol  = 0.35
  }
}

portfolio "book" {
  trade "chooser" {
    type       = "chooser"
    underlying = "BOLT"
    strike     = 50
    choice     = 0.25
    maturity   = 0.5
    quantity   = -1000
  }

  trade "asian" {
    type       = "asian"
    underlying = "ACME"
    option     = "call"
    strike     = 100
    maturity   = 1
    quantity   = 1000
  }
}

scenarios "simulated" "ten_days" {
  count        = 10000
  horizon_days = 10
}

surrogate "splines" "splines" {}

valuation "full" {
  portfolio = portfolio.book
}

valuation "fast" {
  portfolio = portfolio.book

  proxy {
    surrogate = surrogate.splines
  }
}

measure "value" "today" {
  valuation = valuation.full
}

measure "spectral" "risk" {
  for_each  = { full = valuation.full, fast = valuation.fast }
  valuation = each.value
  scenarios = scenarios.ten_days
}

check "proxy_agrees" {
  condition = alltrue([
    for i, fast in measure.risk["fast"].tables.risks : abs(fast.risk - measure.risk["full"].tables.risks[i].risk) <= fast.surrogate_error
  ])
}
