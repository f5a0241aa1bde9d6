package dev.escapement.examples.jpashop;

import dev.escapement.examples.jpashop.Catalog.Item;
import dev.escapement.examples.jpashop.Catalog.Opinion;
import dev.escapement.examples.jpashop.Command.Part;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.springframework.jdbc.core.JdbcTemplate;

/**
 * Each committed value of each fact, as the database has it. A fact is what one statement reads, so
 * a page may rightly mix facts of different moments.
 */
final class History {
  /** When a command has run, by {@link System#nanoTime}, and on which node. */
  record Run(Command command, int node, long began, long returned) {}

  /** The first value has no write. */
  private record Version(Object value, Run write) {}

  private static final String ABSENT = "absent";

  private final Map<String, List<Version>> versions = new HashMap<>();
  private final JdbcTemplate database;
  private final long maxStaleness;

  /** Takes a database whose connections no cache knows of. */
  History(JdbcTemplate database, Duration maxStaleness) {
    this.database = database;
    this.maxStaleness = maxStaleness.toNanos();
    record(Part.BOTH, null);
  }

  /** Reads the facts of a part, which nobody may be writing. Returns whether any has changed. */
  boolean record(Part part, Run write) {
    Map<String, Object> facts = new HashMap<>();
    if (part != Part.REVIEWS) {
      for (long id = 0; id < Command.PRODUCTS; id++) {
        facts.put("product " + id, ABSENT);
      }
      database.query(
          "select id, name, cents, category_id from product",
          row -> {
            facts.put(
                "product " + row.getLong(1),
                List.of(row.getString(2), row.getInt(3), "c" + row.getLong(4)));
          });
      lists(facts, "brand ", Command.BRANDS, "select id, name from brand");
      lists(
          facts,
          "labels ",
          Command.PRODUCTS,
          "select product_id, label from product_label order by 2");
      lists(
          facts, "listing ", Command.CATEGORIES, "select category_id, id from product order by 2");
    }
    if (part != Part.PRODUCTS) {
      lists(
          facts,
          "reviews ",
          Command.PRODUCTS,
          "select product_id, concat(stars, ' ', remark) from review order by id");
      lists(
          facts,
          "favourites ",
          1,
          "select 0, product_id from review group by product_id order by sum(stars) desc, 2 limit 5");
    }
    return add(facts, write);
  }

  private void lists(Map<String, Object> facts, String prefix, int keys, String sql) {
    Map<String, List<Object>> lists = new HashMap<>();
    for (int key = 0; key < keys; key++) {
      lists.put(prefix + key, new ArrayList<>());
    }
    database.query(
        sql,
        row -> {
          lists.get(prefix + row.getLong(1)).add(row.getObject(2));
        });
    facts.putAll(lists);
  }

  private synchronized boolean add(Map<String, Object> facts, Run write) {
    boolean changed = false;
    for (Map.Entry<String, Object> fact : facts.entrySet()) {
      List<Version> all = versions.computeIfAbsent(fact.getKey(), first -> new ArrayList<>());
      if (all.isEmpty() || !all.get(all.size() - 1).value.equals(fact.getValue())) {
        changed |= all.add(new Version(fact.getValue(), write));
      }
    }
    return changed;
  }

  /** Fails if an answer has a fact that was old when the read began, or was never committed. */
  synchronized void check(Run read, Answer answer) {
    if (answer.product() != null) {
      long id = read.command.id();
      Item item = answer.product().item();
      if (item == null) {
        expect(read, "product " + id, ABSENT);
      } else {
        check(read, item);
      }
      List<Opinion> opinions = answer.product().opinions();
      if (!opinions.isEmpty() || !mayBeAbsent(read, id)) {
        expect(
            read,
            "reviews " + id,
            opinions.stream().map(each -> each.stars() + " " + each.remark()).toList());
      }
    }
    checkList(read, "listing " + read.command.category(), answer.category());
    checkList(read, "favourites 0", answer.home());
  }

  private void check(Run read, Item item) {
    expect(read, "product " + item.id(), List.of(item.name(), item.cents(), item.category()));
    expect(read, "brand " + Command.brandOf(item.id()), List.of(item.brand()));
    expect(read, "labels " + item.id(), item.labels());
  }

  /** A page leaves out a product that has gone since its list was read. */
  private void checkList(Run read, String fact, List<Item> items) {
    if (items == null) {
      return;
    }
    items.forEach(item -> check(read, item));
    List<Long> shown = items.stream().map(Item::id).toList();
    expect(
        read,
        fact,
        shown,
        ids ->
            ((List<?>) ids)
                .stream()
                    .map(Long.class::cast)
                    .filter(id -> shown.contains(id) || !mayBeAbsent(read, id))
                    .toList()
                    .equals(shown));
  }

  private boolean mayBeAbsent(Run read, long id) {
    return allowed(read, "product " + id).contains(ABSENT);
  }

  private void expect(Run read, String fact, Object shown) {
    expect(read, fact, shown, shown::equals);
  }

  private void expect(Run read, String fact, Object shown, Predicate<Object> matches) {
    if (allowed(read, fact).stream().noneMatch(matches)) {
      List<Version> all = versions.get(fact);
      StringBuilder message =
          new StringBuilder(
                  all.stream().map(Version::value).anyMatch(matches) ? "Old" : "Uncommitted")
              .append(
                  " value of %s: %s%nread by %s%nThe last values:".formatted(fact, shown, read));
      all.stream()
          .skip(Math.max(0, all.size() - 6))
          .forEach(version -> message.append("\n  ").append(version));
      throw new AssertionError(message);
    }
  }

  /** Returns the values from the last write that the read has to see, to the last that it can. */
  private List<Object> allowed(Run read, String fact) {
    List<Object> values = new ArrayList<>();
    for (Version version : versions.get(fact)) {
      Run write = version.write;
      if (write != null
          && read.began - write.returned > (write.node == read.node ? 0 : maxStaleness)) {
        values.clear();
      }
      if (write == null || read.returned - write.began > 0) {
        values.add(version.value);
      }
    }
    return values;
  }
}
