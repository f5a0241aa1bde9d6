/** What tests, examples and benchmarks need to run clusters on 127.0.0.1. It is not published. */
@NullMarked
package dev.escapement.support;

import org.jspecify.annotations.NullMarked;
