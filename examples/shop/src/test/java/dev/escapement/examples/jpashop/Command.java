package dev.escapement.examples.jpashop;

/**
 * One request of the model.
 *
 * @param id the product, from which its brand and a category follow
 * @param serial a number that no other command has, so that each written value is a new one
 */
record Command(Kind kind, Style style, long id, int serial) {
  static final int PRODUCTS = 24;
  static final int BRANDS = 4;
  static final int CATEGORIES = 4;

  /** What a command may write. Two writers work at once, unless their parts overlap. */
  enum Part {
    NOTHING,
    PRODUCTS,
    REVIEWS,
    BOTH
  }

  enum Kind {
    PRODUCT_PAGE(Part.NOTHING),
    CATEGORY_PAGE(Part.NOTHING),
    HOME_PAGE(Part.NOTHING),
    ITEM(Part.NOTHING),

    REPRICE(Part.PRODUCTS),
    MOVE(Part.PRODUCTS),
    MERGE(Part.PRODUCTS),
    RENAME_BRAND(Part.PRODUCTS),
    ADD_LABEL(Part.PRODUCTS),
    REMOVE_LABEL(Part.PRODUCTS),
    REPLACE_LABELS(Part.PRODUCTS),
    BULK_HQL_UPDATE(Part.PRODUCTS),
    NATIVE_UPDATE(Part.PRODUCTS),
    NATIVE_UPDATE_BY_SUBQUERY(Part.PRODUCTS),
    JDBC_UPDATE(Part.PRODUCTS),
    JDBC_BATCH(Part.PRODUCTS),
    HIBERNATE_BATCH(Part.PRODUCTS),
    /** It needs PostgreSQL, since H2 has no updatable views. */
    UPDATE_THROUGH_VIEW(Part.PRODUCTS),

    ADD_REVIEW(Part.REVIEWS),
    ADD_REVIEW_ON_ITS_OWN_SIDE(Part.REVIEWS),
    EDIT_REVIEW(Part.REVIEWS),
    REMOVE_ORPHAN(Part.REVIEWS),
    BULK_HQL_DELETE(Part.REVIEWS),
    JDBC_INSERT(Part.REVIEWS),

    ADD_PRODUCT(Part.BOTH),
    REMOVE_WITH_JPA_CASCADE(Part.BOTH),
    REMOVE_WITH_DATABASE_CASCADE(Part.BOTH),
    MOVE_REVIEWS(Part.BOTH);

    final Part part;

    Kind(Part part) {
      this.part = part;
    }
  }

  enum Style {
    /** A write that is a single statement of JDBC commits by itself. */
    PLAIN,
    /** In a session that has loaded the product a moment before, as under open-in-view. */
    IN_VIEW,
    /** In a transaction that goes on to read the pages. */
    COMMITTED,
    /** Likewise, but it is rolled back. */
    ROLLED_BACK,
    /** A read in a transaction whose snapshot is a moment old. */
    IN_SNAPSHOT
  }

  static long brandOf(long product) {
    return product % BRANDS;
  }

  long category() {
    return id % CATEGORIES;
  }

  boolean writes() {
    return kind.part != Part.NOTHING;
  }
}
