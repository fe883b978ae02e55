# A Heston call over spot and variance: its prices and Greeks by a Gaussian process, and their errors.

variable "points" {
  default = 200
}

market {
  rate = 0.01

  equity "S" {
    spot  = 100
    v0    = 0.1
    kappa = 0.1
    theta = 0.15
    xi    = 0.1
    rho   = -0.9
  }
}

portfolio "call" {
  table = [{ id = "call", type = "european", underlying = "S", option = "call", strike = 100, maturity = 2 }]
}

scenarios "stress" "surface" {
  dynamic "scenario" {
    for_each = setproduct(range(40, 200, 4), range(0.15, 0.75, 0.015))
    labels   = [format("spot %g, vol %.3f", scenario.value...)]

    content {
      absolute = { S = scenario.value[0] - 100, "variance:S" = pow(scenario.value[1], 2) - 0.1 }
    }
  }
}

surrogate "gp" "gp" {}

valuation "full" {
  portfolio = portfolio.call
}

valuation "gp" {
  portfolio = portfolio.call

  proxy {
    surrogate = surrogate.gp
    points    = var.points
  }
}

measure "compare" "prices" {
  reference  = valuation.full
  candidates = [valuation.gp]
  scenarios  = scenarios.surface
}

measure "greeks" "surface" {
  valuation = valuation.gp
  scenarios = scenarios.surface
}
