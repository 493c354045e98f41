// Package api holds the bodies of Fieldcast's HTTP requests and replies, from which the OpenAPI
// document is made. Later releases may add fields, so use keyed literals.
package api
