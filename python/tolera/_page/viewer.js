// Shaded parts whose faces can be picked, marked and moved. It draws only when something has changed.
import { OrbitControls, THREE } from "nicegui-scene";

const PARTS = [0xb8c4d2, 0xd2c6b0, 0xaec9b8, 0xc9b8cc, 0xa9c6d6, 0xd0cfa8];
const CHAIN = 0x1f6fd0;
const ENDS = 0xf08a00;

export default {
  template: `<div class="viewer"><canvas></canvas><span>{{ hovered }}</span></div>`,
  data: () => ({ hovered: "" }),
  mounted() {
    const canvas = this.$el.firstChild;
    try {
      this.renderer = new THREE.WebGLRenderer({ canvas, antialias: true, alpha: true });
    } catch {
      this.hovered = "This browser cannot draw in 3D. The lists of faces serve as well.";
      return;
    }
    this.renderer.setPixelRatio(window.devicePixelRatio);
    this.faces = [];
    this.parts = new THREE.Group();
    this.camera = new THREE.PerspectiveCamera(25);
    this.camera.up.set(0, 0, 1);
    const lamp = new THREE.DirectionalLight(0xffffff, 1.9);
    lamp.position.set(0.5, 0.8, 1);
    this.camera.add(lamp, lamp.target);
    this.scene = new THREE.Scene().add(this.parts, this.camera, new THREE.AmbientLight(0xffffff, 1.3));
    this.controls = new OrbitControls(this.camera, canvas);
    this.controls.addEventListener("change", this.draw);
    this.observer = new ResizeObserver(this.draw);
    this.observer.observe(this.$el);
    canvas.addEventListener("pointerdown", (event) => (this.pressed = event));
    canvas.addEventListener("pointermove", (event) => event.buttons || (this.hovered = this.faceAt(event) ?? ""));
    canvas.addEventListener("click", (event) => {
      const isDragged = Math.hypot(event.clientX - this.pressed.clientX, event.clientY - this.pressed.clientY) > 4;
      const face = isDragged ? null : this.faceAt(event);
      if (face) this.$emit("pick", face);
    });
    this.$emit("ready");
  },
  beforeUnmount() {
    this.observer?.disconnect();
    this.renderer?.dispose();
  },
  methods: {
    draw() {
      const { clientWidth: width, clientHeight: height } = this.$el;
      if (!width || !height) return;
      this.renderer.setSize(width, height);
      this.camera.aspect = width / height;
      this.camera.updateProjectionMatrix();
      this.renderer.render(this.scene, this.camera);
    },
    faceAt(event) {
      const ray = new THREE.Raycaster();
      const { clientWidth: width, clientHeight: height } = this.$el;
      ray.setFromCamera({ x: (2 * event.offsetX) / width - 1, y: 1 - (2 * event.offsetY) / height }, this.camera);
      return ray.intersectObjects(this.faces.filter((face) => face.visible), false)[0]?.object.userData.face;
    },
    // Each instance has a name and faces, and each of those a name, flat coordinates and flat corners.
    load(instances) {
      const isFirst = !this.faces.length;
      this.parts.traverse((object) => object.geometry?.dispose());
      this.parts.clear();
      this.faces = [];
      instances.forEach(({ name: instance, faces }, number) => {
        for (const [face, points, corners] of faces) {
          const geometry = new THREE.BufferGeometry().setIndex(corners);
          geometry.setAttribute("position", new THREE.Float32BufferAttribute(points, 3)).computeVertexNormals();
          const look = { side: THREE.DoubleSide, polygonOffset: true, polygonOffsetFactor: 1, polygonOffsetUnits: 1 };
          const mesh = new THREE.Mesh(geometry, new THREE.MeshLambertMaterial(look));
          const edges = new THREE.LineBasicMaterial({ color: 0x39424e, transparent: true, opacity: 0.6 });
          mesh.add(new THREE.LineSegments(new THREE.EdgesGeometry(geometry, 40), edges));
          const centre = new THREE.Vector3();
          geometry.computeBoundingBox();
          mesh.userData = { instance, face, number, centre };
          this.parts.add(mesh);
          this.faces.push(mesh);
        }
      });
      const whole = new THREE.Box3().setFromObject(this.parts).getBoundingSphere(new THREE.Sphere());
      for (const own of Map.groupBy(this.faces, (mesh) => mesh.userData.instance).values()) {
        const box = own.reduce((box, mesh) => box.union(mesh.geometry.boundingBox), new THREE.Box3());
        own.forEach((mesh) => box.getCenter(mesh.userData.centre).sub(whole.center));
      }
      if (isFirst) {
        this.camera.position.set(0.62, -0.66, 0.42).multiplyScalar(5.2 * whole.radius).add(whole.center);
        Object.assign(this.camera, { near: 0.1 * whole.radius, far: 60 * whole.radius });
        this.controls.target.copy(whole.center);
        this.controls.update();
      }
    },
    show({ chain, ends, hidden, moves, apart, glass }) {
      const isNamed = (names, face) => face && (names.includes(face) || names.includes(face.replace(/\[\d+\]$/, "")));
      const moveOf = (name) => new THREE.Vector3(...(Object.hasOwn(moves, name) ? moves[name] : []));
      for (const mesh of this.faces) {
        const { instance, face, number, centre } = mesh.userData;
        const mark = isNamed(ends, face) ? ENDS : isNamed(chain, face) ? CHAIN : null;
        // The faces of a chain lie hidden between the parts, so the others become glass.
        const isGlass = (glass || chain.length > 0) && !mark;
        const colour = mark ?? PARTS[number % PARTS.length];
        mesh.material.setValues({ color: colour, transparent: isGlass, opacity: isGlass ? 0.22 : 1 });
        mesh.material.setValues({ depthWrite: !isGlass, needsUpdate: true });
        // Faces that touch lie in one plane, and would flicker unless one is drawn before the other.
        const depth = mark === ENDS ? -2 : mark ? -0.5 : 1 + (number % 7) / 4;
        mesh.material.setValues({ polygonOffsetFactor: depth, polygonOffsetUnits: 4 * depth });
        mesh.visible = !hidden.includes(instance);
        mesh.position.copy(centre).multiplyScalar(apart).add(moveOf(instance)).add(moveOf(face));
      }
      this.draw();
    },
  },
};
