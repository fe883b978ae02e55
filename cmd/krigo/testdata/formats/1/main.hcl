# The files beside this were written by format 1, and are never written again.
variable "load" { default = "proxy.json" }
variable "save" { default = null }

market {
  rate = 0.03
  equity "A" {
    spot = 100
    vol  = 0.2
  }
}

portfolio "book" {
  table = [{ id = "put", type = "european", underlying = "A", option = "put", strike = 100, maturity = 1, quantity = -100 }]
}

surrogate "gp" "gp" {}

valuation "fast" {
  portfolio = portfolio.book
  proxy {
    surrogate = surrogate.gp
    points    = 12
    load      = var.load
    save      = var.save
  }
}

scenarios "simulated" "shocks" {
  count        = 400
  horizon_days = 10
}

measure "var" "tail" {
  valuation  = valuation.fast
  scenarios  = scenarios.shocks
  confidence = 0.95
  refine     = 0
}

check "limit" { condition = measure.tail.tables.risk[0].var < 1000 }
