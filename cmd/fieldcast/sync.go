package main

type syncCmd struct{}
