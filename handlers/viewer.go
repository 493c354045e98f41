package handlers

// Viewer holds the settings of the map page.
type Viewer struct{}

func (s *server) registerViewer() {}
