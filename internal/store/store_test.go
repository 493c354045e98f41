package store_test

import (
	"errors"
	"slices"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/fieldcast/fieldcast/internal/store"
	"github.com/fieldcast/fieldcast/internal/testkit/pgtest"
	"github.com/fieldcast/fieldcast/internal/testkit/storetest"
)

func TestSeveralProcessesMigrateAtOnceAndANewerSchemaIsRefused(t *testing.T) {
	t.Parallel()
	url := pgtest.URL(t)
	stores := make([]*store.Store, 4)
	var group errgroup.Group
	for i := range stores {
		group.Go(func() (err error) {
			if stores[i], err = store.Open(t.Context(), url); err == nil {
				t.Cleanup(stores[i].Close)
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		t.Fatal(err)
	}
	if _, err := stores[0].Pool().Exec(t.Context(), `INSERT INTO fieldcast_migrations (version_id, is_applied) VALUES (9999, true)`); err != nil {
		t.Fatal(err)
	}
	if _, err := store.Open(t.Context(), url); !errors.Is(err, store.ErrNewerSchema) {
		t.Errorf("got %v, want ErrNewerSchema", err)
	}
}

func TestARefusedSettingStoresNothing(t *testing.T) {
	t.Parallel()
	st := storetest.New(t)
	if _, err := st.UpdateModel(t.Context(), "gefs", func(s *store.ModelSettings) { s.Method = "magic" }); err == nil {
		t.Error("an unknown method was taken")
	}
	if _, err := st.EnsureModel(t.Context(), "a/b"); err == nil {
		t.Error("a name with a slash was taken")
	}
	if models, err := st.Models(t.Context()); err != nil || len(models) != 0 {
		t.Errorf("the models are %v, %v", models, err)
	}
}

func TestGroupNumbers(t *testing.T) {
	members := []string{"control", "1", "2", "hres"}
	for _, c := range []struct {
		groups [][]string
		want   []int
	}{
		{nil, nil},
		{[][]string{{"*"}}, []int{0, 0, 0, 0}},
		{[][]string{{"control"}, {"*"}}, []int{0, 1, 1, 1}},
		{[][]string{{"1", "2"}}, []int{1, 0, 0, 4}},
		{[][]string{{}}, []int{1, 2, 3, 4}},
	} {
		if got := (store.ModelSettings{Groups: c.groups}).GroupNumbers(members); !slices.Equal(got, c.want) {
			t.Errorf("groups %v give %v, want %v", c.groups, got, c.want)
		}
	}
}
