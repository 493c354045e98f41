package handlers

func (s *server) registerHistory() {}
