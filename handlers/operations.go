package handlers

func (s *server) registerOperations() {}

// Operations holds what the routes for operators need.
type Operations struct{}
