package priors_test

import (
	"fmt"
	"testing"

	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

// A damaged saved fit can hold such priors.
func TestStrataWithoutASigmaAreRefused(t *testing.T) {
	p := priors.Priors{Strata: []string{"a", "b"}}
	testkit.Mentions(t, fmt.Sprint(p.Check()), "sigma has strata but no prior")
}
