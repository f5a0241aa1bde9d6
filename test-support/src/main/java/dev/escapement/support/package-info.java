/** Clusters and a browser on 127.0.0.1, for tests, examples and benchmarks. It is not published. */
@NullMarked
package dev.escapement.support;

import org.jspecify.annotations.NullMarked;
