// The console. Each module adds its own view and its own handlers, and the views are drawn in this order.

import { start } from "./problems.js";
import "./navigation.js";
import "./lists.js";
import "./inspector.js";
import "./activity.js";
import "./figures.js";
import "./analysis.js";
import "./settings.js";
import "./adding.js";
import "./key.js";
import "./gestures.js";
import "./files.js";

start();
