/**
 * The JCache front on the engine.
 *
 * <p>{@code JCache} checks arguments and hands each call to the part that owns it: {@code
 * LoaderCalls}, {@code SingleKeyWrites}, {@code BulkWrites} or {@code ProcessorCall}. {@code
 * EntryConverter} turns users' keys and values into what the engine stores, and back. {@code
 * Listeners} turns the engine's changes into events. {@code Management} holds the configuration and
 * the MXBeans.
 *
 * <p>Every write goes in one order: check and copy, reserve the key, stage, call the writer,
 * commit. So whatever can be refused is refused before the writer has done anything.
 */
package dev.escapement.internal.jcache;
