# Historical VaR of credit default swaps, on spreads of which Krigo itself knows nothing. The history is made up.

plugin "cds" { version = "~> 1.0" }

market {
  rate    = 0.03
  history = "spreads.csv"
  window  = 100

  dynamic "factor" {
    for_each = ["spread:ACME:5Y", "spread:BOLT:5Y"]
    labels   = [factor.value]

    content {
      class = "spread"
      shift = "absolute"
      min   = 0
    }
  }
}

portfolio "book" {
  table = [
    { id = "bought", type = "cds", spread_factor = "spread:ACME:5Y", premium = "100bp", maturity = 5, quantity = 10e6 },
    { id = "sold", type = "cds", spread_factor = "spread:BOLT:5Y", premium = "500bp", maturity = 5, quantity = -5e6 },
  ]
}

valuation "full" {
  portfolio = portfolio.book
}

scenarios "historical" "past" {
  count = 100
}

scenarios "stress" "widening" {
  scenario "all but ACME" {
    absolute = { "spread:*" = "100bp", "spread:ACME:*" = 0 }
  }
}

measure "var" "tail" {
  valuation  = valuation.full
  scenarios  = scenarios.past
  confidence = 0.95
}

measure "stress" "widening" {
  valuation = valuation.full
  scenarios = scenarios.widening
}
