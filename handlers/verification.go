package handlers

func (s *server) registerVerification() {}
