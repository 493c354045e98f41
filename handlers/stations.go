package handlers

func (s *server) registerStations() {}
