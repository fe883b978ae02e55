// Package stored gives a model's bytes a version, and checks them on the way back.
package stored

import (
	"encoding/json"
	"errors"
	"fmt"
)

var errDamaged = errors.New("the stored model is damaged")

type envelope struct {
	Version int             `json:"version"`
	Model   json.RawMessage `json:"model"`
}

// Marshal returns a model's exported fields as JSON.
func Marshal(version int, model any) ([]byte, error) {
	data, err := json.Marshal(model)
	if err != nil {
		return nil, fmt.Errorf("the fit did not give finite numbers: %w", err)
	}
	return json.Marshal(envelope{version, data})
}

// Recognises reports whether some bytes have the form that Marshal gives.
func Recognises(data []byte) bool {
	var e envelope
	return json.Unmarshal(data, &e) == nil && e.Model != nil
}

// Load restores a model, which must then be consistent.
func Load[M any](version int, data []byte, consistent func(*M) bool) (*M, error) {
	var e envelope
	if err := json.Unmarshal(data, &e); err != nil {
		return nil, errDamaged
	}
	if e.Version != version {
		return nil, fmt.Errorf("the stored model has format %d, and this version reads %d", e.Version, version)
	}
	var m M
	if err := json.Unmarshal(e.Model, &m); err != nil || !consistent(&m) {
		return nil, errDamaged
	}
	return &m, nil
}

// CheckInputs returns an error if a model is given another number of inputs than it has.
func CheckInputs(has, given int) error {
	if has != given {
		return fmt.Errorf("the model has %d inputs, but was given %d", has, given)
	}
	return nil
}
