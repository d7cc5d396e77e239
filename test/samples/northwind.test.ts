import { describe } from "vitest";
import { noSamples, serveSample, testTablesAndRelations, title } from "./sample.js";

const tables = {
  categories: { list: "categories", key: ["category_id"] },
  customer_customer_demo: { list: "customerCustomerDemos", key: ["customer_id", "customer_type_id"] },
  customer_demographics: { list: "customerDemographics", key: ["customer_type_id"] },
  customers: { list: "customers", key: ["customer_id"] },
  employee_territories: { list: "employeeTerritories", key: ["employee_id", "territory_id"] },
  employees: { list: "employees", key: ["employee_id"] },
  order_details: { list: "orderDetails", key: ["order_id", "product_id"] },
  orders: { list: "orders", key: ["order_id"] },
  products: { list: "products", key: ["product_id"] },
  region: { list: "regions", key: ["region_id"] },
  shippers: { list: "shippers", key: ["shipper_id"] },
  suppliers: { list: "suppliers", key: ["supplier_id"] },
  territories: { list: "territories", key: ["territory_id"] },
  us_states: { list: "usStates" },
};

const foreignKeys = [
  ["customer_customer_demo", "customer_id", "customer", "customers", "customerCustomerDemos"],
  [
    "customer_customer_demo",
    "customer_type_id",
    "customerType",
    "customer_demographics",
    "customerCustomerDemosByCustomerType",
  ],
  ["employee_territories", "employee_id", "employee", "employees", "employeeTerritories"],
  ["employee_territories", "territory_id", "territory", "territories", "employeeTerritories"],
  ["employees", "reports_to", "employeeByReportsTo", "employees", "employeesByReportsTo"],
  ["order_details", "order_id", "order", "orders", "orderDetails"],
  ["order_details", "product_id", "product", "products", "orderDetails"],
  ["orders", "customer_id", "customer", "customers", "orders"],
  ["orders", "employee_id", "employee", "employees", "orders"],
  ["orders", "ship_via", "shipperByShipVia", "shippers", "ordersByShipVia"],
  ["products", "category_id", "category", "categories", "products"],
  ["products", "supplier_id", "supplier", "suppliers", "products"],
  ["territories", "region_id", "region", "region", "territories"],
];

const junctions = [
  [
    "customer_customer_demo",
    "customers",
    "customerDemographicsViaCustomerCustomerDemo",
    "customer_demographics",
    "customersViaCustomerCustomerDemo",
  ],
  ["employee_territories", "employees", "territories", "territories", "employees"],
  ["order_details", "orders", "productsViaOrderDetail", "products", "ordersViaOrderDetail"],
];

describe.skipIf(noSamples)(title("Northwind"), () => {
  testTablesAndRelations(serveSample("northwind"), tables, { foreignKeys, junctions });
});
