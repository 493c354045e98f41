package pgtest

import "testing"

func TestDatabasesAreSeparateAndDropped(t *testing.T) {
	var first string
	t.Run("two", func(t *testing.T) {
		first = URL(t)
		for _, address := range []string{first, URL(t)} {
			if err := execute(address, "CREATE TABLE once (n int)"); err != nil {
				t.Error(err)
			}
		}
	})
	if err := execute(first, "SELECT 1"); err == nil {
		t.Error("the database outlived its test")
	}
}

func TestCopiesOfATemplateHaveItsTablesAndNotEachOthers(t *testing.T) {
	filled := Template(func(address string) error { return execute(address, "CREATE TABLE given (n int)") })
	for range 2 {
		if err := execute(filled(t), "CREATE TABLE once (LIKE given)"); err != nil {
			t.Error(err)
		}
	}
}
