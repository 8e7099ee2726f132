// Package coppice proves optimisation problems optimal on whatever computers turn up.
//
// Describe a problem with the interfaces of package core. Then either call [Main], which makes
// a program that shares the search with browsers and other machines, or call [Solve], which
// searches inside the calling process. docs/tutorial.md walks through a complete problem.
package coppice
