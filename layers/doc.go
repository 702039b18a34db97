// Package layers is the catalogue of server layers, one to a file.
//
// A layer with options has two constructors: Thing, with the defaults, and
// ThingWith, which takes a ThingConfig whose zero fields mean those defaults. A
// configuration that can never work panics in the constructor.
package layers
