package handlers

// Maps holds the settings of the tile routes.
type Maps struct{}

func (s *server) registerTiles() {}
