# Two calls long and a put short, against a counterparty that weakens as the stock falls.

variable "paths" {
  default = 50000
}

variable "steps" {
  default = 40
}

market {
  equity "S" {
    spot = 100
    vol  = 0.3
  }
}

portfolio "book" {
  table = [
    { id = "calls", type = "european", underlying = "S", option = "call", strike = 110, maturity = 2, quantity = 2 },
    { id = "put", type = "european", underlying = "S", option = "put", strike = 90, maturity = 2, quantity = -1 },
  ]
}

scenarios "simulated" "paths" {
  count = var.paths
  until = 2
  steps = var.steps
}

surrogate "gp" "gp" {}

valuation "fast" {
  portfolio = portfolio.book

  proxy {
    surrogate = surrogate.gp
  }
}

measure "exposure" "profile" {
  valuation  = valuation.fast
  scenarios  = scenarios.paths
  confidence = 0.99
}

measure "cva" "today" {
  valuation   = valuation.fast
  scenarios   = scenarios.paths
  hazard_rate = 0.02
  incremental = "put"

  wrong_way {
    factor     = "S"
    elasticity = 1.2
  }
}

# The elasticity is uncertain, but the chance of surviving two years is known.
measure "cva_var" "year" {
  valuation = valuation.fast
  scenarios = scenarios.paths
  horizon   = 1

  wrong_way {
    factor     = "S"
    elasticity = 1.2
    survival   = 0.95

    prior {
      std_dev = 0.6
      samples = 10
    }
  }
}
