package handlers

func (s *server) registerScenarios() {}
