/** The benchmarks, with one package and one or more commands for each part of the library. */
@NullMarked
package dev.escapement.benchmarks;

import org.jspecify.annotations.NullMarked;
