package modelgrid

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/weather"
)

// ErrConflict means that one import holds two different fields for the same member and time.
var ErrConflict = errors.New("an earlier field of this import gave other values for the same member and time")

// Writer stores the fields of one import in one transaction. Each goes to the database as it
// comes, so memory does not grow with their number.
type Writer struct {
	sampler
	model store.Model
	// crops goes by the digest of the whole grid, and last is the crop last asked for.
	crops   map[[sha256.Size]byte]*Crop
	last    *Crop
	cropped []float64

	members   map[store.Key]*update
	parts     map[time.Time]map[store.GridPart]store.GridField
	orography store.GridField

	outcome Outcome
}

// update holds the members of one ensemble that an import brings.
type update struct {
	// from is the quantity of the fields that were the members as they came, if any.
	from    grid.Quantity
	period  time.Duration
	members map[string]store.GridField
}

// Outcome says what a Writer did.
type Outcome struct {
	// Fields counts members and orography; Stations counts the ensembles at stations.
	Fields, Stations store.Written
	// Ensembles holds the members that were imported, not those stored before.
	Ensembles []store.GridEnsemble
	// Waiting counts, by quantity, the parts that gave no member yet.
	Waiting map[grid.Quantity]int
	// Falling counts the members whose running total fell markedly with the lead.
	Falling int
	// ReplacedUnnumbered is set when a stored member that is named as unnumbered ones are got other values.
	ReplacedUnnumbered bool
	// Mismatch, unless it is 0, is the most by which a grid differs from a table's forecasts
	// at the stations, which stand. Unused is set when that is too much to forecast from the grid.
	Mismatch float64
	Unused   bool
	// NamedAs holds the names that numbered members took, in their order, from the model's history.
	NamedAs []string
}

// NewWriter waits for other imports of the model's ensembles.
func NewWriter(ctx context.Context, tx *store.Store, model store.Model) (*Writer, error) {
	if err := tx.Lock(ctx, "ensembles "+model.Name); err != nil {
		return nil, err
	}
	return &Writer{
		sampler: sampler{fields: &fields{st: tx}},
		model:   model,
		crops:   map[[sha256.Size]byte]*Crop{},
		members: map[store.Key]*update{},
		parts:   map[time.Time]map[store.GridPart]store.GridField{},
		outcome: Outcome{Waiting: map[grid.Quantity]int{}},
	}, tx.HoldGridFields(ctx)
}

// Put stores a field's cropped values, which are in their variable's own unit or in metres of
// height. They count only once they are given to Add.
func (w *Writer) Put(ctx context.Context, field *grid.Field, crop *Crop, values []float64) (store.GridField, error) {
	if field.Quantity == grid.Orography {
		return w.put(ctx, crop.key, values, orographyStep)
	}
	return w.put(ctx, crop.key, values, valueStep)
}

// Add makes a stored field the orography, a member, or a part of members. Of a member's extremes
// that end at one time the longest stands, as it leaves no gap before it.
func (w *Writer) Add(field *grid.Field, stored store.GridField) error {
	if field.Quantity == grid.Orography {
		w.orography = stored
		return nil
	}
	spec := weather.Of(field.Quantity.Variable())
	if field.Quantity.IsPart() || spec.Over == weather.Sum && !spec.Daily() && !field.PeriodUnknown {
		return w.AddPart(field, stored)
	}
	key := store.Key{Model: w.model.Name, Variable: spec.StoredAs(field.Period), Run: field.Run, Lead: field.Lead()}
	if earlier := w.members[key]; earlier == nil || earlier.period < field.Period {
		w.members[key] = &update{field.Quantity, field.Period, map[string]store.GridField{}}
	} else if earlier.period > field.Period {
		return nil
	}
	return setOnce(w.members[key].members, field.Member, stored)
}

// AddPart keeps a stored field only to make members from.
func (w *Writer) AddPart(field *grid.Field, stored store.GridField) error {
	if w.parts[field.Run] == nil {
		w.parts[field.Run] = map[store.GridPart]store.GridField{}
	}
	return setOnce(w.parts[field.Run], store.GridPart{Quantity: string(field.Quantity), Member: field.Member, Lead: field.Lead(), Period: field.Period}, stored)
}

// Forget takes back all that was added of a quantity.
func (w *Writer) Forget(quantity grid.Quantity) {
	if quantity == grid.Orography {
		w.orography = store.GridField{}
	}
	maps.DeleteFunc(w.members, func(_ store.Key, imported *update) bool { return imported.from == quantity })
	for _, parts := range w.parts {
		maps.DeleteFunc(parts, func(part store.GridPart, _ store.GridField) bool { return part.Quantity == string(quantity) })
	}
}

func setOnce[K comparable](all map[K]store.GridField, key K, field store.GridField) error {
	if earlier, seen := all[key]; seen && earlier != field {
		return ErrConflict
	}
	all[key] = field
	return nil
}

func (w *Writer) updateOf(key store.Key, period time.Duration) *update {
	if w.members[key] == nil {
		w.members[key] = &update{period: period, members: map[string]store.GridField{}}
	}
	return w.members[key]
}

// Finish makes members from parts, joins the members to those stored, and samples the stations.
// A period that is not zero overrides the model's for sums.
func (w *Writer) Finish(ctx context.Context, period time.Duration) (_ Outcome, err error) {
	if w.stations, err = w.st.Stations(ctx); err != nil {
		return Outcome{}, err
	}
	if err := w.finishOrography(ctx); err != nil {
		return Outcome{}, err
	}
	if err := w.derive(ctx, cmp.Or(period, w.model.Settings.Accumulation())); err != nil {
		return Outcome{}, err
	}
	if err := w.nameMembers(ctx); err != nil {
		return Outcome{}, err
	}
	keys := slices.SortedFunc(maps.Keys(w.members), func(a, b store.Key) int {
		return cmp.Or(a.Run.Compare(b.Run), cmp.Compare(a.Variable, b.Variable), cmp.Compare(a.Lead, b.Lead))
	})
	for batch := range slices.Chunk(keys, ensemblesPerMerge(len(w.stations))) {
		if err := w.merge(ctx, batch); err != nil {
			return Outcome{}, err
		}
	}
	return w.outcome, nil
}

func (w *Writer) finishOrography(ctx context.Context) error {
	if w.orography.ID == 0 {
		return nil
	}
	stored, err := w.st.Orography(ctx, w.model.Name)
	if err != nil || !w.count(stored, w.orography) {
		return err
	}
	return w.st.SetOrography(ctx, w.model.Name, w.orography)
}

// count records what becomes of a stored field, and reports whether it changes.
func (w *Writer) count(stored, imported store.GridField) bool {
	switch {
	case stored == imported:
		w.outcome.Fields.Unchanged++
	case stored.ID == 0:
		w.outcome.Fields.Added++
	default:
		w.outcome.Fields.Updated++
	}
	return stored != imported
}

func (w *Writer) merge(ctx context.Context, keys []store.Key) (err error) {
	ensembles, batch := make([]store.GridEnsemble, len(keys)), make([]store.EnsembleValues, len(keys))
	for i, key := range keys {
		if ensembles[i], batch[i], err = w.join(ctx, key); err != nil {
			return err
		}
	}
	merged, err := w.st.MergeEnsembles(ctx, batch)
	if err != nil {
		return err
	}
	for i, ensemble := range merged {
		w.outcome.Stations.Added += ensemble.Added
		w.outcome.Stations.Updated += ensemble.Updated
		w.outcome.Stations.Unchanged += ensemble.Unchanged
		if batch[i].Changed {
			if err := w.st.SetEnsembleFields(ctx, ensemble.ID, ensembles[i]); err != nil {
				return err
			}
		}
	}
	return nil
}

// join adds the imported members to the stored ones, and reads them all for their mean and the stations.
func (w *Writer) join(ctx context.Context, key store.Key) (joined store.GridEnsemble, sampled store.EnsembleValues, err error) {
	imported := w.members[key]
	w.outcome.Ensembles = append(w.outcome.Ensembles, store.GridEnsemble{Key: key, Period: imported.period, Members: imported.members})
	if joined, err = w.storedEnsemble(ctx, key, imported.period); err != nil {
		return joined, sampled, err
	}
	var changed bool
	for name, field := range imported.members {
		if earlier := joined.Members[name]; name == grid.Unnumbered && earlier.Geometry == field.Geometry && earlier != field {
			w.outcome.ReplacedUnnumbered = true
		}
		changed = w.count(joined.Members[name], field) || changed
		joined.Members[name] = field
	}
	geometry := newest(slices.Collect(maps.Values(joined.Members))).Geometry
	var mean average
	earlierMean := joined.Mean
	if sampled, err = w.sample(ctx, joined, geometry, mean.add); err == nil && changed {
		sampled.Changed = true
		joined.Mean, err = w.put(ctx, geometry, mean.finish(1), valueStep)
	}
	if err != nil {
		return joined, sampled, err
	}
	// Values that the earlier grid explains were sampled from it, and are replaced.
	mismatch, err := w.mismatchWithStored(ctx, key, cmp.Or(earlierMean, joined.Mean))
	if mismatch > sameValues {
		sampled.Stations, sampled.Values, sampled.Period = nil, nil, 0
		w.outcome.Mismatch = max(w.outcome.Mismatch, mismatch)
		w.outcome.Unused = w.outcome.Unused || tooUnlike(key.Variable, mismatch)
	}
	return joined, sampled, err
}

// storedEnsemble returns what the key holds for the period. Values over another period make way, but
// a sum whose period was not stated joins any.
func (w *Writer) storedEnsemble(ctx context.Context, key store.Key, period time.Duration) (store.GridEnsemble, error) {
	found, err := w.st.GridEnsembles(ctx, key, key.Run)
	if err == nil && found != nil {
		stored := found[0]
		if stored.Period == period || weather.Of(key.Variable).Over == weather.Sum && min(stored.Period, period) == 0 {
			stored.Period = cmp.Or(period, stored.Period)
			return stored, nil
		}
		err = w.st.ClearEnsemble(ctx, key)
	}
	return store.GridEnsemble{Key: key, Period: period, Members: map[string]store.GridField{}}, err
}
