insert into brand (id, name) values (1, 'Acme'), (2, 'Zenith');
insert into category (id, name) values (1, 'Clocks'), (2, 'Watches');
insert into product (id, name, cents, brand_id, category_id)
  values (1, 'Wall clock', 4900, 1, 1), (2, 'Alarm clock', 1900, 2, 1), (3, 'Pocket watch', 12900, 1, 2);
insert into product_label (product_id, label) values (1, 'oak'), (3, 'silver');
insert into review (product_id, stars, remark) values (1, 5, 'Keeps good time'), (2, 3, 'Loud');
