package main

type modelCmd struct{}
