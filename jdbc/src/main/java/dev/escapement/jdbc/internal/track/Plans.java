package dev.escapement.jdbc.internal.track;

import dev.escapement.jdbc.internal.plan.Plan;
import dev.escapement.jdbc.internal.schema.Schema;
import dev.escapement.jdbc.internal.sql.Dialect;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;

/** The plans of the texts that have been run under one schema. When it is full, it starts anew. */
final class Plans {
  private static final int MOST_WEIGHT = 2_000_000;
  private static final int WEIGHT_OF_PLAN = 300;

  final Schema schema;
  private final Dialect dialect;
  private final Map<String, Plan> byText = new ConcurrentHashMap<>();
  private final AtomicInteger weight = new AtomicInteger();

  Plans(Schema schema, Dialect dialect) {
    this.schema = schema;
    this.dialect = dialect;
  }

  Plan of(String text) {
    Plan plan = byText.get(text);
    if (plan == null) {
      plan = new Plan(text, dialect, schema);
      if (text.length() < MOST_WEIGHT / 20) {
        if (weight.addAndGet(text.length() + WEIGHT_OF_PLAN) > MOST_WEIGHT) {
          weight.set(0);
          byText.clear();
        }
        byText.put(text, plan);
      }
    }
    return plan;
  }
}
