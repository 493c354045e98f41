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
