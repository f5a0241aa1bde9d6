/**
 * The parts of the auto-configuration. Where Boot 4 has moved a type, there is a nested class for
 * each generation.
 */
@NullMarked
package dev.escapement.spring.internal.boot;

import org.jspecify.annotations.NullMarked;
