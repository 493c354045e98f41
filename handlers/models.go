package handlers

func (s *server) registerModels() {}
