package dev.escapement.examples.jpashop;

import dev.escapement.examples.jpashop.Catalog.Item;
import dev.escapement.examples.jpashop.Pages.ProductPage;
import java.util.List;

/**
 * What a command has read. A page that it has not asked for is null.
 *
 * @param statements how many SQL statements it has run
 */
record Answer(ProductPage product, List<Item> category, List<Item> home, int statements) {}
