/**
 * Copies values for caches that store by value.
 *
 * <p>Each class has one {@code CopyPlan}, which takes an object apart and makes another. At a put,
 * {@code CopyRecorder} walks the value, keeps an {@code ObjectState} of each mutable object and
 * puts the steps of a copy in order. A get only runs those steps, with no lookup, identity table or
 * recursion.
 *
 * <p>{@code GraphFormat} stores what the same plans give as bytes, so that a stored value keeps
 * what a copy keeps. Each class has a {@code StoredForm} for that. {@code KeyFields} finds what
 * makes a key.
 *
 * <p>A put walks a mutable value once, by a plan for each class, and keeps the steps that make a
 * copy: each object after its parts, and each cycle as a whole. If those steps run users' code, the
 * put tries them. A get only runs the steps, with no lookup or recursion. An ordinary object, array
 * or {@code ArrayList} outside a cycle is kept as a <i>template</i> of its own class, so a get
 * duplicates its primitives and shared parts in one go, without reading them.
 */
package dev.escapement.internal.copy;
