package table

import (
	"slices"
	"strings"

	"github.com/krigo-risk/krigo/core/internal/units"
)

// synonyms gives what else people call a column. One counts only in a table that wants that column
// and has none of that very name.
var synonyms = invert(map[string]string{
	"id":          "trade_id trade trade_ref ref reference deal deal_id",
	"type":        "product product_type instrument instrument_type trade_type",
	"quantity":    "qty units shares position",
	"underlying":  "ticker symbol underlier underlyings asset",
	"option":      "option_type call_put put_call cp pc right",
	"strike":      "strike_price",
	"maturity":    "expiry expiration expiry_date expiration_date exp_date maturity_date end_date",
	"start":       "start_date effective_date",
	"currency":    "ccy",
	"barrier":     "barrier_level",
	"netting_set": "netting_set_id",
	"name":        "ticker symbol underlying equity scenario",
	"spot":        "price last close spot_price",
	"vol":         "volatility implied_vol implied_volatility iv sigma",
	"dividend":    "div dividends dividend_yield div_yield",
	"time":        "tenor term maturity years date",
	"rate":        "zero zero_rate",
	"pnl":         "p&l profit_and_loss profit_loss",
	"var":         "value_at_risk",
	"es":          "expected_shortfall",
})

// looseNames are more names, the likeliest first. Such a column is read only where a row has
// nothing under a name from above, and it stays a label too.
var looseNames = map[string]string{
	"id":       "trade_number trade_no deal_number deal_no position_id",
	"type":     "security_type sec_type asset_class asset_category asset_type",
	"quantity": "pos net_position number_of_shares no_of_shares contracts number_of_contracts no_of_contracts",
	"multiplier": `contract_multiplier contract_size mult contract_mult price_multiplier
		shares_per_contract units_per_contract contract_unit point_value`,
	"counterparty": `counterparty_id counterparty_code counterparty_lei counterparty_ref counterparty_name
		counterparty_short_name cpty cpty_id cpty_code cpty_name ctpy cpt client client_id client_name customer`,
	"netting_set": `netting_set_code netting_set_name netting_node isda_agreement netting_agreement netting_agreement_id
		netting_id netting_group master_agreement master_agreement_id agreement_id`,
	"underlying": "underlying_symbol underlying_ticker",
	"option":     "call_or_put put_or_call",
	"start":      "effective eff_date eff_dt start_dt swap_start accrual_start begin_date forward_start",
	"maturity": "end end_dt termination_date termination swap_tenor tenor term " +
		"days_to_expiry days_to_expiration days_to_maturity dte",
	"end":      "maturity maturity_date termination_date termination swap_tenor tenor term",
	"notional": "notional_amount nominal principal face_value",
	"direction": `pay_receive pay_rec pay_rcv pay_or_receive payer_receiver pay_receive_fixed
		long_short buy_sell b_s side position`,
	"fixed_rate":      "fixed_coupon coupon coupon_rate swap_rate strike_rate rate strike",
	"frequency":       "fixed_frequency fixed_freq fixed_leg_frequency payment_frequency pay_frequency pay_freq freq",
	"float_frequency": "floating_frequency float_freq floating_freq float_leg_frequency floating_leg_frequency",
	"day_count": `fixed_day_count fixed_leg_day_count fixed_dcc fixed_dcf fixed_basis
		day_count_convention day_count_fraction day_count_basis dcc dcf dc basis accrual`,
	"float_day_count": "floating_day_count float_leg_day_count floating_leg_day_count float_dcc float_dcf float_basis",
	"roll":            "business_day_convention bus_day_convention bus_day_conv bdc roll_convention date_roll",
	"spread":          "float_spread floating_spread float_margin sprd cds_spread par_spread",
	"last_fixing":     "current_fixing last_reset_rate current_floating_rate",
	"value":           "mtm mark_to_market market_value mtm_value fair_value npv pv",
	"hedging_set":     "currency_pair ccy_pair currency ccy",
	"entity":          "reference_entity reference_name underlying",
	"rate":            "spot_rate yield par_yield par_rate swap_rate",
	"time":            "days months",
	"dividend":        "yield",
}

var looseSynonyms = invert(looseNames)

// tenorNames are those of a column that holds a trade's length, which counts from its start.
var tenorNames = []string{"tenor", "term", "swaptenor"}

// impliedUnits are those of columns whose name is their unit.
var impliedUnits = map[string]units.Unit{
	"daystoexpiry": units.Days, "daystoexpiration": units.Days, "daystomaturity": units.Days, "dte": units.Days,
	"days": units.Days, "months": units.Months,
}

// choiceNames gives what else people call a choice. One counts only for a field that has that choice.
var choiceNames = invert(map[string]string{
	"act/360": "actual/360 a/360",
	"act/365": "actual/365 a/365 act/365f actual/365f a/365f act/365_fixed actual/365_fixed a/365_fixed",
	"act/act": "actual/actual act/act_isda actual/actual_isda",
	"30/360":  "30/360_bond_basis bond_basis 30a/360 360/360",
	"30e/360": "30e/360_eurobond_basis eurobond_basis 30/360_european 30/360_icma",

	"modified_following": "mf mod_following mod_follow mod_foll mod_fol modified_follow",
	"none":               "unadjusted no_adjustment",

	"payer":    "pay_fixed pay_fix fixed_payer",
	"receiver": "rcv receive_fixed rec_fixed rec_fix fixed_receiver",
	"long":     "buy b bought buy_protection",
	"short":    "sell sold sell_protection",

	"down_out": "do", "down_in": "di", "up_out": "uo", "up_in": "ui",

	"rates":     "ir interest_rate interest_rates",
	"fx":        "foreign_exchange forex",
	"equity":    "equities",
	"commodity": "commodities",
})

// A column plainly bears on a price if it has one of these names, or one of these words in its name.
var (
	pricingNames = squashAll(`sigma exercise_type exercise_style option_style spot underlying_price fx fx_rate exchange_rate
		rate interest_rate risk_free_rate repo repo_rate borrow borrow_rate borrow_cost coupon effective value_date
		cap floor cap_rate floor_rate leverage gearing participation stub eom end_of_month payment_lag pay_lag
		fixing_days fixing_lag reset_frequency compounding averaging collateral contract_size lot_size margin margined
		upfront upfront_fee fixing recovery recovery_rate lgd rate_type curve_type quote_type roll_convention`)
	pricingWords = strings.Fields(`iv vol volatility style calendar calendars holidays index currency ccy curve
		dividend quanto amortisation amortization amortising amortizing knock knockout
		multiplier mult nominal quantity qty`)
)

// These words in a column's name suggest that it says whom a trade is with, or under which agreement.
var (
	counterpartyWords = strings.Fields("counterparty cpty")
	agreementWords    = strings.Fields("netting csa isda lei dealer broker legal")
)

func (h heading) hasWord(words []string) bool {
	return slices.ContainsFunc(strings.Split(Key(h.name), "_"), func(word string) bool {
		return slices.Contains(words, word)
	})
}

// bearsOnFigures reports whether a column would plainly change a figure if it were read.
func (t *Table) bearsOnFigures(column int) bool {
	h, nets := t.headings[column], t.shape.wants("netting_set")
	return slices.Contains(pricingNames, h.squashed) || h.hasWord(pricingWords) ||
		h.hasWord(counterpartyWords) && !t.Has("counterparty") ||
		h.hasWord(agreementWords) && nets && !t.Has("counterparty") && !t.Has("netting_set")
}

// Spell returns the one choice that some text stands for, as C does for call and "Down-and-Out"
// for down_out, or else the text.
func Spell(text string, choices []string) string {
	if len(choices) == 0 || slices.Contains(choices, text) {
		return text
	}
	short := squash(strings.Replace(Key(text), "_and_", "_", 1))
	var begun []string
	for _, choice := range choices {
		if squash(choice) == short {
			return choice
		}
		if strings.HasPrefix(squash(choice), short) {
			begun = append(begun, choice)
		}
	}
	if len(begun) == 1 && short != "" && !startsWithDigit(short) && !strings.Contains(begun[0], "_") {
		return begun[0]
	}
	for _, choice := range choiceNames[short] {
		if slices.Contains(choices, choice) {
			return choice
		}
	}
	return text
}

// invert maps the squashed form of each word in some lists to the names of the lists that have it.
func invert(lists map[string]string) map[string][]string {
	inverse := map[string][]string{}
	for name, list := range lists {
		for _, word := range squashAll(list) {
			inverse[word] = append(inverse[word], name)
			slices.Sort(inverse[word])
		}
	}
	return inverse
}

func squashAll(list string) (words []string) {
	for word := range strings.FieldsSeq(list) {
		words = append(words, squash(word))
	}
	return words
}
