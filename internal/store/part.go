package store

import (
	"time"

	"github.com/fieldcast/fieldcast/internal/weather"
)

// Part is some of a forecast's members: those of one model, each made from its values at some
// leads by the forecast's weather.Aggregate.
type Part struct {
	Model    string
	Variable weather.Variable
	// Age is how much earlier than the forecast's run the part's run starts.
	Age   time.Duration
	Terms []Term
	// Prefix stands before its members' names, to tell them from another part's.
	Prefix string
}

// Term is one of a part's stored ensembles.
type Term struct {
	// Lead counts from the part's run.
	Lead, Period time.Duration
	Weight       float64
}

// Key names a term's ensemble, for a forecast of the given run.
func (p Part) Key(run time.Time, term Term) Key {
	return Key{Model: p.Model, Variable: p.Variable, Run: run.Add(-p.Age), Lead: term.Lead}
}
