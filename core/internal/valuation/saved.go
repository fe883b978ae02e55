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
	s.Surrogate.Type, s.Surrogate.Version, s.Surrogate.Settings = v.Proxy.Surrogate.GetName(), v.Proxy.Surrogate.GetVersion(), v.Proxy.Surrogate.Settings
	s.Surrogate.Bundled = &v.Proxy.Surrogate.Plugin.Bundled
	place := map[*pricing.Trade]int{}
	for i, t := range v.Trades {
		s.Trades, place[t] = append(s.Trades, savedTrade{t.ID, v.fingerprint(t)}), i
	}
	for _, f := range v.AllFits() {
		fit := savedFit{Time: f.Time}
		for i := range f.learners {
			l := &f.learners[i]
			g := savedGroup{Cluster: l.cluster, Inputs: l.inputs, Low: l.low, High: l.high, Still: map[string]float64{}, Points: l.GroupFit.Points, ByTrade: l.quantities != nil, Scale: l.scale}
			for _, t := range l.trades {
				g.Trades = append(g.Trades, place[t])
			}
			for _, name := range l.factors {
				if !slices.Contains(l.inputs, name) {
					g.Still[name] = l.levels(f.first, name)[0]
				}
			}
			if l.Method == BySurrogate {
				g.Model = l.model
			}
			fit.Groups = append(fit.Groups, g)
		}
		s.Fits = append(s.Fits, fit)
	}
	proxy, err := json.Marshal(s)
	if err != nil {
		return nil, err
	}
	proxy = safejson.Escape(proxy)
	return json.Marshal(savedFile{savedVersion, fmt.Sprintf("%x", sha256.Sum256(proxy)), proxy})
}

// ParseSaved reads what Save wrote. Its errors read on from the file's name.
func ParseSaved(data []byte) (*Saved, error) {
	var file savedFile
	var s Saved
	var compact bytes.Buffer
	switch err := json.Unmarshal(data, &file); {
	case err != nil || file.Proxy == nil:
		return nil, errors.New("is no saved proxy, or is cut short")
	case file.FormatVersion != savedVersion:
		return nil, fmt.Errorf("has format %d, and this version of Krigo reads %d", file.FormatVersion, savedVersion)
	case json.Compact(&compact, file.Proxy) != nil || fmt.Sprintf("%x", sha256.Sum256(compact.Bytes())) != file.SHA256 || json.Unmarshal(file.Proxy, &s) != nil:
		return nil, errors.New("is damaged")
	}
	for _, fit := range s.Fits {
		for _, g := range fit.Groups {
			inRange := len(g.Trades) > 0 && slices.Min(g.Trades) >= 0 && slices.Max(g.Trades) < len(s.Trades) && g.Cluster >= 0 && g.Cluster < len(fit.Groups)
			if !inRange || g.Model != nil && (len(g.Inputs) == 0 || len(g.Low) != len(g.Inputs) || len(g.High) != len(g.Inputs)) {
				return nil, errors.New("is damaged")
			}
		}
	}
	return &s, nil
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
			return fmt.Errorf("was fitted to another book: trade %q differs in its terms, time to run, quantity, pricer, control, curve or correlations", t.ID)
		}
		delete(saved, t.ID)
	}
	if len(saved) > 0 {
		return fmt.Errorf("was fitted to another book, with trade %q", slices.Min(slices.Collect(maps.Keys(saved))))
	}
	return nil
}
