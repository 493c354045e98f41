package main

import "github.com/alecthomas/kong"

type versionFlag = kong.VersionFlag
