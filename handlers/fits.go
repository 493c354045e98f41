package handlers

func (s *server) registerFits() {}
