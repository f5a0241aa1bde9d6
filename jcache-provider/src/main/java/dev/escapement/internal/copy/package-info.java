/**
 * Copies values for caches that store by value.
 *
 * <p>Each class has one {@code Plan}, which takes an object apart and makes another. At a put,
 * {@code Capture} walks the value, keeps an {@code Image} of each mutable object and puts the steps
 * of a copy in order. A get only runs those steps, with no lookup, identity table or recursion.
 */
package dev.escapement.internal.copy;
