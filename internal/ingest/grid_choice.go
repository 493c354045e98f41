package ingest

import (
	"context"
	"maps"
	"slices"

	"github.com/fieldcast/fieldcast/internal/earth/grid"
	"github.com/fieldcast/fieldcast/internal/weather"
	"github.com/fieldcast/fieldcast/internal/weather/units"
)

// skip is the reason why a field is left out. It is no fault.
type skip string

func (s skip) Error() string { return string(s) }

const (
	unknownField = "not recognised"
	// repeated is for what is stored already, and needs no word.
	repeated skip = ""
)

// wants reports whether the request takes a variable.
func (g *gridImport) wants(variable weather.Variable) bool {
	if g.req.Variable == "" || g.req.Variable == variable {
		return true
	}
	steps := weather.Of(variable).Steps
	return steps != "" && steps == weather.Of(g.req.Variable).Steps
}

// isIngredient reports whether a quantity is a variable that only serves to make the wanted one.
func (g *gridImport) isIngredient(quantity grid.Quantity) bool {
	variable := quantity.Variable()
	return variable != "" && !g.wants(variable) && slices.ContainsFunc(grid.Recipes, func(recipe grid.Recipe) bool {
		return g.wants(recipe.Makes) && slices.Contains(recipe.Needs, quantity)
	})
}

// checkWanted returns a skip for a field that the import does not take.
func (g *gridImport) checkWanted(field *grid.Field) error {
	switch variable := field.Quantity.Variable(); {
	case field.Doubtful:
		return skip(field.Unusable + ", " + unknownField)
	case field.Unusable != "":
		return skip(field.Unusable)
	case field.Quantity == "":
		return skip(unknownField)
	case field.Quantity.IsGround():
		return nil
	case variable == "":
		return skip("another quantity")
	case !g.wants(variable) && !g.isIngredient(field.Quantity):
		return skip("not " + string(g.req.Variable))
	}
	return nil
}

// isSpare reports whether a field is wanted only if the files lack its variable.
func (g *gridImport) isSpare(field *grid.Field) bool {
	if _, _, isRate := grid.SplitRate(field.Unit); isRate && field.Quantity != "" && !field.Quantity.IsPart() && field.Quantity.Over() == weather.Sum {
		field.Quantity = grid.MeanRate
	}
	isPart := field.Quantity.IsPart() && !field.Quantity.IsBasic() && g.wants(field.Quantity.Variable())
	return isPart || g.isIngredient(field.Quantity)
}

// completeRecipes lists the recipes for which the files have all that is needed.
func (g *gridImport) completeRecipes() (complete []grid.Recipe) {
	lacking := func(quantity grid.Quantity) bool {
		return g.taken[quantity] == 0 && !slices.ContainsFunc(g.files, func(file *gridFile) bool { return file.spare[quantity] != nil })
	}
	for _, recipe := range grid.Recipes {
		if !slices.ContainsFunc(recipe.Needs, lacking) {
			complete = append(complete, recipe)
		}
	}
	return complete
}

// takeSpares follows, for each variable that is lacking, the first recipe that brings anything.
func (g *gridImport) takeSpares(ctx context.Context, recipes []grid.Recipe) error {
	made := map[weather.Variable]bool{}
	for _, recipe := range recipes {
		if made[recipe.Makes] || g.taken[grid.Quantity(recipe.Makes)] > 0 {
			continue
		}
		parts := slices.Concat(recipe.Needs, recipe.Adds)
		for _, file := range g.files {
			if err := g.takeParts(ctx, file, parts); err != nil {
				return err
			}
		}
		made[recipe.Makes] = slices.ContainsFunc(parts, func(part grid.Quantity) bool { return part.IsPart() && g.taken[part] > 0 })
	}
	return nil
}

func (g *gridImport) takeParts(ctx context.Context, file *gridFile, parts []grid.Quantity) error {
	parts = slices.DeleteFunc(slices.Clone(parts), func(part grid.Quantity) bool { return file.spare[part] == nil })
	if len(parts) == 0 {
		return nil
	}
	for _, part := range parts {
		delete(file.spare, part)
	}
	return g.eachField(ctx, file, func(_ int, field *grid.Field) error {
		if g.isSpare(field) && slices.Contains(parts, field.Quantity) {
			return g.take(ctx, file, field)
		}
		return nil
	})
}

func (g *gridImport) leaveOutSpares() {
	for _, file := range g.files {
		for _, quantity := range slices.Sorted(maps.Keys(file.spare)) {
			reason := "not needed"
			if variable := quantity.Variable(); quantity.IsPart() && g.taken[grid.Quantity(variable)] == 0 {
				reason = "only a part of " + string(variable)
			}
			for _, name := range file.spare[quantity] {
				file.skipped.add(name, reason)
			}
		}
	}
}

// adoptUnknown takes for the request's variable the fields that their file does not explain, if
// they have a fitting unit.
func (g *gridImport) adoptUnknown(ctx context.Context) error {
	variable := g.req.Variable
	_, unitGiven := g.req.UnitOf(variable)
	over := weather.Of(variable).Over
	for _, file := range g.files {
		if !file.hasUnknown() {
			continue
		}
		err := g.eachField(ctx, file, func(_ int, field *grid.Field) error {
			_, err := units.Parse(variable, field.Unit)
			isStatistic := field.Period > 0 || field.PeriodUnknown
			isUnknown := field.Quantity == "" && field.Unusable == "" || field.Doubtful
			if !isUnknown || err != nil && !unitGiven || isStatistic && over == weather.Instant {
				return nil
			}
			file.skipped.remove(field.Name)
			field.Quantity, field.Unusable, field.Doubtful, field.Vague = grid.Quantity(variable), "", false, false
			field.PeriodUnknown = over != weather.Instant && field.Period == 0
			g.report.Notef("%s was taken as %s, as --variable says", field.Name, variable)
			return g.take(ctx, file, field)
		})
		if err != nil {
			return err
		}
	}
	return nil
}
