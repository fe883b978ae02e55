# An American put from 5 tree prices, alone and helped by European prices. The market is invented.

market {
  rate = 0.02

  equity "S" {
    spot = 100
    vol  = 0.4
  }
}

portfolio "put" {
  trade "put" {
    type       = "american"
    underlying = "S"
    option     = "put"
    strike     = 62
    maturity   = 1
  }
}

scenarios "stress" "spots" {
  dynamic "scenario" {
    for_each = range(1, 140.1, 0.25)
    labels   = [scenario.value]

    content {
      absolute = { S = scenario.value - 100 }
    }
  }
}

pricer "binomial" "tree" {
  steps = 100
}

pricer "blackscholes" "european" {
  ignore_early_exercise = true
}

pricer "baw" "baw" {}

surrogate "gp" "gp" {}

surrogate "mgpr" "mgpr" {}

valuation "full" {
  for_each  = { tree = pricer.tree, baw = pricer.baw }
  portfolio = portfolio.put
  pricers   = [each.value]
}

valuation "gp" {
  for_each  = { alone = [], controlled = [pricer.european] }
  portfolio = portfolio.put
  pricers   = [pricer.tree]

  proxy {
    surrogate = surrogate.gp
    points    = 5
    control   = each.value
  }
}

valuation "mgpr" {
  portfolio = portfolio.put
  pricers   = [pricer.tree]

  proxy {
    surrogate = surrogate.mgpr
    points    = 5

    low_fidelity {
      pricers = [pricer.european]
      points  = 10
    }
  }
}

measure "compare" "race" {
  reference  = valuation.full["tree"]
  candidates = concat(values(valuation.gp), [valuation.full["baw"], valuation.mgpr])
  scenarios  = scenarios.spots
}
