package handlers

func (s *server) registerExport() {}
