/**
 * Copies values for caches that store by value.
 *
 * <p>Each class has one {@code Plan}, which takes an object apart and makes another. At a put,
 * {@code Capture} walks the value, keeps an {@code Image} of each mutable object and puts the steps
 * of a copy in order. A get only runs those steps, with no lookup, identity table or recursion.
 *
 * <p>{@code GraphFormat} stores what the same plans give as bytes, so that a stored value keeps
 * what a copy keeps. Each class has a {@code Form} for that. {@code KeyFields} finds what makes a
 * key.
 */
package dev.escapement.internal.copy;
