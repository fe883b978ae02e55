# Tasks that take long enough to be disturbed. Each worker logs its own in its folder.
variable "fault" { default = null }
variable "env" { default = {} }

plugin "desk" { env = var.env }

market {
  equity "A" {
    spot = 100
    vol  = 0.2
  }
}

portfolio "book" {
  table = [{ id = "square", type = "power", underlying = "A" }]
}

pricer "desk" "slow" {
  sleep = 0.3
  log   = "log"
  fault = var.fault
}

valuation "full" {
  portfolio = portfolio.book
  pricers   = [pricer.slow]
}

scenarios "simulated" "shocks" {
  count        = 60000
  horizon_days = 10
}

measure "var" "tail" {
  valuation = valuation.full
  scenarios = scenarios.shocks
}
