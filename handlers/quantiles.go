package handlers

func (s *server) registerQuantiles() {}
