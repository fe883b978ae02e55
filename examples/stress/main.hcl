# What short straddles lose when spots, volatilities and the rate are shocked.

variable "prices" {
  description = "A date column, and closes for each equity. The default is synthetic data."
  default     = "../data/synthetic-prices.csv"
}

locals {
  prices = last_prices(var.prices)
}

market {
  history = var.prices
  rate    = 0.03
}

portfolio "straddles" {
  dynamic "trade" {
    for_each = setproduct(keys(local.prices), ["call", "put"])
    labels   = [join(" ", trade.value)]

    content {
      type       = "european"
      underlying = trade.value[0]
      option     = trade.value[1]
      strike     = local.prices[trade.value[0]]
      maturity   = 0.5
      quantity   = -1000
    }
  }
}

scenarios "stress" "shocks" {
  scenario "crash" {
    relative = { "*" = -0.25, "vol:*" = 0.8 }
  }

  scenario "rally" {
    relative = { "*" = 0.1, "vol:*" = -0.2 }
  }

  scenario "rates up 2%" {
    absolute = { rate = 0.02 }
  }
}

valuation "full" {
  portfolio = portfolio.straddles
}

measure "value" "today" {
  valuation = valuation.full
}

measure "stress" "shocks" {
  valuation = valuation.full
  scenarios = scenarios.shocks
}
