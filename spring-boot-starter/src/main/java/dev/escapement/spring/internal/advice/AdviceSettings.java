package dev.escapement.spring.internal.advice;

/**
 * What the application's properties say about its cached methods.
 *
 * @param fastPath whether plain calls skip Spring's interceptor
 * @param shareLoads whether concurrent callers of every {@code @Cacheable} share a call
 */
public record AdviceSettings(boolean fastPath, boolean shareLoads) {}
