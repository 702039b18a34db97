// Package intercept puts layers around plain Go functions. A [Layer] takes a
// [Call] and the rest of the pipeline, and returns a [Result]. A [Stack] of
// layers around a function is a function of the same signature: see
// [Stack.Then], and [Then0] to [Then3] for other shapes.
//
// A Layer is written for one input type and one output type, and the compiler
// holds it to them. An [AnyLayer] serves functions of every type, and can
// change neither input nor output. Nothing uses reflection.
//
// The model has four rules:
//
//  1. Calls and results are immutable for good. They may be kept, or shared
//     between goroutines. Inputs, outputs and values are not copied deeply:
//     leave what they point to unchanged.
//  2. A layer may call next zero, one or many times, from any goroutine.
//  3. Every result is made from a call and carries it outward, with the values
//     of its keys, whether the call succeeded, failed or was halted.
//  4. Nothing is injected. What runs is what the stack lists, and a panic
//     passes through it to the caller.
package intercept
