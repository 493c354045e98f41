package handlers

func (s *server) registerUploads() {}
