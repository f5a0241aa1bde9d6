package dev.escapement.examples.jpashop;

import dev.escapement.examples.jpashop.Catalog.Item;
import dev.escapement.examples.jpashop.Pages.ProductPage;
import java.util.List;
import java.util.NoSuchElementException;
import org.springframework.http.HttpStatus;
import org.springframework.web.bind.annotation.DeleteMapping;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.GetMapping;
import org.springframework.web.bind.annotation.PathVariable;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.bind.annotation.RestController;

/** The shop's HTTP interface. */
@RestController
public class ShopController {
  private final Pages pages;
  private final BackOffice office;

  public ShopController(Pages pages, BackOffice office) {
    this.pages = pages;
    this.office = office;
  }

  @GetMapping("/")
  public List<Item> home() {
    return pages.home();
  }

  @GetMapping("/categories/{id}")
  public List<Item> category(@PathVariable long id) {
    return pages.category(id);
  }

  @GetMapping("/products/{id}")
  public ProductPage product(@PathVariable long id) {
    return pages.product(id);
  }

  @PostMapping("/products/{id}/price")
  public void reprice(@PathVariable long id, int cents) {
    office.reprice(id, cents);
  }

  @PostMapping("/products/{id}/reviews")
  public void review(@PathVariable long id, int stars, String remark) {
    office.review(id, stars, remark);
  }

  @DeleteMapping("/products/{id}")
  public void remove(@PathVariable long id) {
    office.remove(id);
  }

  @PostMapping("/brands/{id}/reductions")
  public void reduceBrand(@PathVariable long id, int cents) {
    office.reduceBrand(id, cents);
  }

  @ExceptionHandler
  @ResponseStatus(HttpStatus.NOT_FOUND)
  String notFound(NoSuchElementException absent) {
    return String.valueOf(absent.getMessage());
  }
}
