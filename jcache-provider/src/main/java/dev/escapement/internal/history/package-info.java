/**
 * What a cache remembers for someone who looks inside it: why keys have left, why reads miss, and
 * which keys are hot or costly. All of it has a fixed size, and none of it decides what is served.
 */
@NullMarked
package dev.escapement.internal.history;

import org.jspecify.annotations.NullMarked;
