/** Escapement under Spring Boot: its auto-configuration, and annotations beyond those of Spring. */
@NullMarked
package dev.escapement.spring;

import org.jspecify.annotations.NullMarked;
