# Four books of 10,000 options, each compressed, with the exposure at default before and after.
#   table 1:          as it stands
#   table 2:          --var maturities=[0.25]
#   four options:     --var legs=2
# Every run tests the small books under four real-world laws too.

variable "maturities" {
  default = [0.25, 0.5, 0.75, 1]
}

variable "legs" {
  default     = 8
  description = "The number of calls, and of puts."
}

variable "hundreds" {
  default     = 100
  description = "The size of each book."
}

variable "underlying_price" {
  default     = "spot"
  description = "In the supervisory delta. The paper takes the spot, where Basel asks for the forward."
}

locals {
  size = 100 * var.hundreds
  books = {
    calls_and_puts = { options = ["call", "put"], quantities = [1] }
    calls          = { options = ["call"], quantities = [1] }
    puts           = { options = ["put"], quantities = [1] }
    long_and_short = { options = ["call", "put"], quantities = [1, 1, 1, -1] }
  }
  laws = {
    "1" = { vol = 0.1, drift = 0.07 }
    "2" = { vol = 0.3, drift = 0.1 }
    "3" = { vol = 0.5, drift = 0.15 }
    "4" = { vol = 0.5, drift = 0.01 }
  }
}

market {
  rate = 0.05

  equity "S" {
    spot = 1
    vol  = 0.3
  }
}

portfolio "large" {
  for_each = local.books
  table = [for i, _ in setproduct(range(var.hundreds), range(100)) : {
    id         = "t${i}"
    type       = "european"
    underlying = "S"
    strike     = 0.8 + 0.4 * i / (local.size - 1)
    maturity   = element(var.maturities, i)
    option     = element(each.value.options, floor(i / 4))
    quantity   = element(each.value.quantities, floor(i / 8))
  }]
}

valuation "large" {
  for_each  = portfolio.large
  portfolio = each.value
}

scenarios "simulated" "paths" {
  count = 5000
  times = var.maturities
}

scenarios "simulated" "real" {
  for_each = local.laws
  count    = 5000
  times    = var.maturities
  vol      = each.value.vol
  drift    = each.value.drift
  seed     = 2
}

surrogate "rlnn" "network" {
  calls = var.legs
  puts  = var.legs
}

measure "compression" "hedge" {
  for_each   = valuation.large
  valuation  = each.value
  scenarios  = scenarios.paths
  surrogate  = surrogate.network
  real_world = scenarios.real
}

portfolio "small" {
  for_each = local.books
  table    = measure.hedge[each.key].tables.first_period
}

valuation "small" {
  for_each  = portfolio.small
  portfolio = each.value
}

measure "saccr" "before" {
  for_each         = valuation.large
  valuation        = each.value
  underlying_price = var.underlying_price
}

measure "saccr" "after" {
  for_each         = valuation.small
  valuation        = each.value
  underlying_price = var.underlying_price
}
