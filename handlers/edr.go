package handlers

func (s *server) registerEDR() {}
