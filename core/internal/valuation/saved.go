package valuation

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/krigo-risk/krigo/core/internal/pricing"
	"github.com/krigo-risk/krigo/internal/safejson"
)

const savedVersion = 1

// Saved is a fitted proxy, as a file holds it.
type Saved struct {
	Surrogate struct {
		Type     string          `json:"type"`
		Version  string          `json:"version"`
		Settings json.RawMessage `json:"settings"`
		Bundled  *bool           `json:"bundled,omitempty"` // nil in a file of the first release
	} `json:"surrogate"`
	Trades []savedTrade `json:"trades"`
	Fits   []savedFit   `json:"fits"`
}

// savedFile lets a change to any byte of the proxy be found.
type savedFile struct {
	FormatVersion int             `json:"format_version"`
	SHA256        string          `json:"sha256"`
	Proxy         json.RawMessage `json:"proxy"`
}

type savedTrade struct {
	ID string `json:"id"`

	// SHA256 is of all that its value depends on but the levels of factors.
	SHA256 string `json:"sha256"`
}

type savedFit struct {
	Time   float64      `json:"time"`
	Groups []savedGroup `json:"groups"`
}

type savedGroup struct {
	Trades  []int              `json:"trades"` // places in Saved.Trades
	Cluster int                `json:"cluster"`
	Inputs  []string           `json:"inputs"`
	Low     []float64          `json:"low"`
	High    []float64          `json:"high"`
	Still   map[string]float64 `json:"still"` // the levels of its other factors
	Points  int                `json:"points"`
	ByTrade bool               `json:"by_trade"`
	Scale   float64            `json:"scale"`
	Model   []byte             `json:"model"` // none, if it was valued in full
}

// fingerprint is a digest of a trade as its pricer and its control see it.
func (v *Valuation) fingerprint(t *pricing.Trade) string {
	hash := sha256.New()
	hash.Write(v.Signature(t))
	for _, control := range v.Proxy.ControlBook.Matching([]*pricing.Trade{t}) {
		hash.Write(v.Signature(control))
	}
	return fmt.Sprintf("%x", hash.Sum(nil))
}

// Save returns the file of all that the proxy has been trained for.
func (v *Valuation) Save() ([]byte, error) {
	var s Saved
	surrogate := v.Proxy.Surrogate
	s.Surrogate.Type = surrogate.GetName()
	s.Surrogate.Version = surrogate.GetVersion()
	s.Surrogate.Settings = surrogate.Settings
	s.Surrogate.Bundled = &surrogate.Plugin.Bundled

	places := map[*pricing.Trade]int{}
	for i, t := range v.Trades {
		s.Trades = append(s.Trades, savedTrade{ID: t.ID, SHA256: v.fingerprint(t)})
		places[t] = i
	}
	for _, f := range v.AllFits() {
		fit := savedFit{Time: f.Time}
		for i := range f.learners {
			fit.Groups = append(fit.Groups, f.saveGroup(&f.learners[i], places))
		}
		s.Fits = append(s.Fits, fit)
	}
	proxy, err := json.Marshal(s)
	if err != nil {
		return nil, err
	}
	proxy = safejson.Escape(proxy)
	return json.Marshal(savedFile{FormatVersion: savedVersion, SHA256: checksum(proxy), Proxy: proxy})
}

// saveGroup returns a learner as a file holds it, given each trade's place in Saved.Trades.
func (f *Fit) saveGroup(l *learner, places map[*pricing.Trade]int) savedGroup {
	g := savedGroup{
		Cluster: l.group.cluster,
		Inputs:  l.group.inputs,
		Low:     l.low,
		High:    l.high,
		Still:   map[string]float64{},
		Points:  l.summary.Points,
		ByTrade: l.quantities != nil,
		Scale:   l.scale,
	}
	for _, t := range l.group.trades {
		g.Trades = append(g.Trades, places[t])
	}
	for _, name := range l.factors {
		if !l.isInput(name) {
			g.Still[name] = l.levels(f.first, name)[0]
		}
	}
	if l.summary.Method == BySurrogate {
		g.Model = l.model
	}
	return g
}

func checksum(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

var errDamaged = errors.New("is damaged")

// ParseSaved reads what Save wrote. Its errors read on from the file's name.
func ParseSaved(data []byte) (*Saved, error) {
	var file savedFile
	if err := json.Unmarshal(data, &file); err != nil || file.Proxy == nil {
		return nil, errors.New("is no saved proxy, or is cut short")
	}
	if file.FormatVersion != savedVersion {
		return nil, fmt.Errorf("has format %d, and this version of Krigo reads %d", file.FormatVersion, savedVersion)
	}
	var compact bytes.Buffer // white space does not count
	if err := json.Compact(&compact, file.Proxy); err != nil || checksum(compact.Bytes()) != file.SHA256 {
		return nil, errDamaged
	}
	var s Saved
	if err := json.Unmarshal(file.Proxy, &s); err != nil {
		return nil, errDamaged
	}
	for _, fit := range s.Fits {
		for _, g := range fit.Groups {
			if !g.valid(len(s.Trades), len(fit.Groups)) {
				return nil, errDamaged
			}
		}
	}
	return &s, nil
}

// valid reports whether the group's indices are among so many trades and groups, and any model has a range.
func (g savedGroup) valid(trades, groups int) bool {
	if len(g.Trades) == 0 || slices.Min(g.Trades) < 0 || slices.Max(g.Trades) >= trades {
		return false
	}
	if g.Cluster < 0 || g.Cluster >= groups {
		return false
	}
	inputs := len(g.Inputs)
	return g.Model == nil || inputs > 0 && len(g.Low) == inputs && len(g.High) == inputs
}

// CheckSaved says how the book differs from the one that the loaded proxy was fitted to. The
// order of the trades does not matter.
func (v *Valuation) CheckSaved() error {
	saved := map[string]string{}
	for _, t := range v.Proxy.Saved.Trades {
		saved[t.ID] = t.SHA256
	}
	for _, t := range v.Trades {
		switch sum, ok := saved[t.ID]; {
		case !ok:
			return fmt.Errorf("was fitted to another book, without trade %q", t.ID)
		case sum != v.fingerprint(t):
			return fmt.Errorf("was fitted to another book: trade %q differs in its terms, "+
				"time to run, quantity, pricer, control, curve or correlations", t.ID)
		}
		delete(saved, t.ID)
	}
	if len(saved) > 0 {
		return fmt.Errorf("was fitted to another book, with trade %q", slices.Min(slices.Collect(maps.Keys(saved))))
	}
	return nil
}
