package dev.escapement.jdbc.internal.track;

import dev.escapement.jdbc.internal.plan.Parameters;

/** One run of an SQL text. A batch is a list of them. */
public record Execution(String sql, Parameters parameters) {}
